std_msgs/Header header  # the stamp is the moment of the observation
AgentState[] agents
