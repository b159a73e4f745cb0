# The recommended set-up for driving: the same promises, in far less road.
/**:
  ros__parameters:
    # Ellipses along the path, sized and centred by what the agent is doing.
    shape: ellipse
    # A small network learns them from each agent's recent motion and its neighbours.
    region_model: motion
    # Until there are enough scores, a kinematic guess is published, with the status GUESS.
    initial_guess: true
    # Each kind of road user gets its own threshold, and the pooled one until it has enough scores.
    per_class: true
    # Names as nuScenes and Autoware write them. A class not listed is a group of its own.
    class_groups:
      - car=car,vehicle.car,vehicle.emergency.*
      - heavy=truck,bus,trailer,construction,vehicle.truck,vehicle.bus.*,vehicle.trailer,vehicle.construction
      - two_wheeler=bicycle,motorcycle,vehicle.bicycle,vehicle.motorcycle
      - pedestrian=pedestrian,human.*
      - still=movable_object.*,static_object.*
