# Tubes as obstacles in Nav2's local costmap. Read docs/nav2.md first.

# For cpdro.launch.py.
/**/cpdro:
  ros__parameters:
    tubes: [cp]
    # The costmap's global_frame, whatever frame the tracker uses.
    fixed_frame: odom
    # Needs only a tracker. See docs/predictors.md for kalman, or name your predictor's message.
    prediction_input: constant_velocity
    horizon: 1.5
    shape: ellipse
    region_model: motion
    # Until there are enough scores, a kinematic guess is published, with the status GUESS.
    initial_guess: true
    speed_bands: [0.5]
    # Whoever has no prediction gets the disc that it can reach.
    fallback: true
    # In m/s: everyone is taken to walk unless seen to go faster.
    speed_limits: ["*=2.0"]
    # In metres: whoever comes without a size is taken to be a person.
    default_sizes: ["*=0.5x0.5"]
    skip_stale: true

    grid_tube: cp
    grid_horizon: 1.5
    # The costmap's robot_base_frame. The grid follows it.
    robot_frame: base_link
    # A square of 80 m, which reaches at least 20 m from the robot.
    grid_resolution: 0.125
    grid_cells: 640
    # Nav2 would read -1 as free.
    grid_unknown_occupied: true
    # Nav2 keeps the last grid for ever. Allow several periods of the tracker.
    grid_timeout: 1.0

# To merge into Nav2's parameter file. Never give this layer to the global costmap.
local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      # Otherwise the costmap is resized to the grid, which wipes its other layers.
      rolling_window: true
      # Otherwise the grid's free cells erase what the sensors saw.
      use_maximum: true
      # Otherwise cells that no sensor has seen outrank the tubes.
      track_unknown_space: false
      # Your sensor layers, then the tubes, then inflation.
      plugins: [voxel_layer, tube_layer, inflation_layer]
      tube_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /cpdro/grid
        map_subscribe_transient_local: true
        # Otherwise a tube is erased where the robot stands in it.
        footprint_clearing_enabled: false
