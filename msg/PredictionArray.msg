std_msgs/Header header  # the stamp is the moment the look-aheads count from
Prediction[] predictions
