# Two DC gearmotors with encoders, on a board that runs firmware/planar_arm.
# These figures suit the shipped arm, lying level, on 50:1 gearmotors of 200 rpm with 64-count encoders.
# Copy this file, and work through "First power-up" in docs/hardware-dc-motors.md.
/**/driver:
  ros__parameters:
    hardware: serial
    port: /dev/ttyACM0
    rate: 100.0                # joint states and commands per second
    homing: declare            # declare: the arm is at home_angle now. switch: seek the switches
    on_stop: hold              # hold or release. A released upright arm falls
    on_fault: release
    on_exit: release
    shoulder:
      ticks_per_turn: 64       # of the encoder, counting all four edges
      gear_ratio: 50.0         # encoder turns per joint turn
      direction: 1             # -1 if the count falls as the URDF's angle rises
      motor_direction: 1       # -1 if driving forwards lowers the count
      home_angle: 0.0          # the zero: the joint's angle at home, rad
      home_speed: -0.3         # rad/s towards the switch, with its sign
      home_switch: normally_open   # or normally_closed, which a broken wire cannot hide
      home_travel: 6.3         # rad to search before giving up
      # lower: -2.0            # rad. Needed if the URDF has no limits; else they narrow its own
      # upper: 2.0
      max_velocity: 1.5        # rad/s
      kp: 35.0                 # duty (0 to 1) per rad
      ki: 280.0                # duty per rad s
      kd: 1.0                  # duty per rad/s of speed error
      kv: 0.048                # duty per rad/s commanded: 1 / the speed at full duty
      friction: 0.034          # duty added in the direction of travel
      max_duty: 0.6
      stall_duty: 0.3          # this much beyond the load, with no count for 0.2 s, is a stall
      trip_error: 0.15         # rad of error at which the board brakes and lets go
    elbow:
      ticks_per_turn: 64
      gear_ratio: 50.0
      direction: 1
      motor_direction: 1
      home_angle: 0.0
      home_speed: -0.3
      home_switch: normally_open
      home_travel: 6.3
      # lower: -2.0
      # upper: 2.0
      max_velocity: 1.5
      kp: 10.0
      ki: 80.0
      kd: 0.2
      kv: 0.048
      friction: 0.034
      max_duty: 0.6
      stall_duty: 0.3
      trip_error: 0.15
    # pen:                     # a hobby servo on pin A3
    #   up: 1500               # its pulses, in microseconds
    #   down: 1200
    #   delay: 0.3             # s that it takes to move

/**/motion:
  ros__parameters:
    goal_tolerance: 0.003      # m. A tick here moves the tip by up to 1 mm
