# Two Dynamixel X-series servos on one bus.
# Copy this file, and work through docs/hardware-dynamixel.md.
/**/driver:
  ros__parameters:
    hardware: dynamixel
    port: /dev/ttyUSB0
    baud: 57600                # the factory's. At 1000000, the rate can be 100
    rate: 20.0                 # joint states and commands per second
    on_stop: hold              # hold or release. A released upright arm falls
    on_fault: hold
    on_exit: release
    following_error: 0.35      # rad of lag that is a fault
    shoulder:
      id: 1
      ticks_per_turn: 4096
      gear_ratio: 1.0          # servo turns per joint turn; the range must fit in one servo turn
      direction: 1             # -1 if the ticks fall as the URDF's angle rises
      zero: 2048               # ticks at the URDF's zero
      # lower: -2.0            # rad. Needed if the URDF has no limits; else they narrow its own
      # upper: 2.0
      max_velocity: 1.5        # rad/s
      # kp: 800                # the servo's position P gain; unset, it keeps its own
      # ki: 1500               # its I gain; unset, it suits the load, and is 0 on a level arm
      # kd: 1000               # its D gain; unset, enough that the arm does not swing
      max_duty: 0.75           # of full PWM. Half a second there without moving is a stall
    elbow:
      id: 2
      ticks_per_turn: 4096
      gear_ratio: 1.0
      direction: 1
      zero: 2048
      # lower: -2.0
      # upper: 2.0
      max_velocity: 1.5
      max_duty: 0.75
    # pen:                     # a third servo
    #   id: 3
    #   up: 2048               # ticks
    #   down: 1900
    #   delay: 0.3             # s that it takes to move

/**/motion:
  ros__parameters:
    goal_tolerance: 0.005      # m. A tick moves the tip by up to 0.8 mm
