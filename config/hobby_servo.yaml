# Two hobby servos and a pen, on a board that runs firmware/planar_arm with BRIDGE set to HOBBY_SERVOS.
# These tables are those of emulated servos. Yours differ, so let planar-arm sweep write them:
# see "First power-up" in docs/hardware-hobby-servos.md.
/**/driver:
  ros__parameters:
    hardware: hobby_servo
    port: /dev/ttyACM0
    on_stop: hold              # hold or release. Released servos jump when they are next enabled
    on_fault: hold
    on_exit: release           # after a move to the parking pose
    shoulder:
      pulses: [600, 800, 1000, 1200, 1400, 1600, 1800, 2000, 2200, 2400]  # microseconds
      degrees: [-81.9, -65.4, -48.0, -29.4, -9.9, 9.9, 29.4, 48.0, 65.4, 81.9]  # the angle at each
      lower: -1.4              # rad. The limits must lie within the table
      upper: 1.4
      park: 0.0                # rad. The arm starts and ends here
      max_velocity: 1.5        # rad/s. Nothing tells if a servo falls behind, so keep this modest
    elbow:
      pulses: [600, 800, 1000, 1200, 1400, 1600, 1800, 2000, 2200, 2400]
      degrees: [152.9, 132.9, 113.5, 94.5, 76.1, 58.1, 40.5, 23.5, 6.9, -9.1]
      lower: -0.15
      upper: 2.6
      park: 1.571
      max_velocity: 1.5
    pen:                       # a third servo, on pin A3. Remove this if there is none
      up: 1500                 # its pulses, in microseconds
      down: 1200
      delay: 0.3               # s that it takes to move

/**/motion:
  ros__parameters:
    speed: 0.5                 # share of max_velocity, for a goal that names none
