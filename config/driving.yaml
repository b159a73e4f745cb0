# Tubes to drive by: calibrated on the planner's own candidate plans.
/**:
  ros__parameters:
    # Of the candidate plans that would hit an agent, 95% touch that agent's tube.
    coverage: conflict
    delta: 0.05
    horizon: 3.0
    shape: ellipse
    # An agent without a tube gets the disc that it can reach.
    fallback: true
