# Two steppers on grbl 1.1, grblHAL or FluidNC: the shoulder is X, and the elbow Y.
# These figures suit the shipped arm, on 200-step motors at 1/16 step, behind 4:1 belts.
# Copy this file, and work through "First power-up" in docs/hardware-grbl.md.
/**/driver:
  ros__parameters:
    hardware: grbl
    port: /dev/ttyACM0
    baud: 115200
    rate: 50.0                 # joint states and commands per second
    homing: declare            # declare: the arm is at home_angle now. switch: the board's $H
    on_stop: hold              # hold or release. A released stepper's zero is lost
    on_fault: hold
    on_exit: release
    shoulder:
      steps_per_turn: 3200     # of the motor, counting microsteps
      gear_ratio: 4.0          # motor turns per joint turn
      direction: 1             # -1 if X falls as the URDF's angle rises
      home_angle: 0.0          # the zero: the joint's angle at home, rad
      # lower: -2.0            # rad. Needed if the URDF has no limits; else they narrow its own
      # upper: 2.0
      max_velocity: 1.5        # rad/s
    elbow:
      steps_per_turn: 3200
      gear_ratio: 4.0
      direction: 1
      home_angle: 0.0
      # lower: -2.0
      # upper: 2.0
      max_velocity: 1.5
    # pen:                     # one line of G-code each
    #   up: G0 Z5              # or, for a servo on the spindle's output: M3 S50
    #   down: G0 Z0
    #   delay: 0.1             # s that it still needs once the board has done the line
