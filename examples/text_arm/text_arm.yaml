# An arm of your own. The driver imports the module and runs it, so use only configs that you trust.
/**/driver:
  ros__parameters:
    hardware: text_arm:TextArm   # text_arm.py, beside this file
    port: /dev/ttyUSB0           # passed to open()
    rate: 50.0                   # calls of read() and write() per second
    timeout: 0.5                 # s that any call may take
    on_stop: hold                # hold or release
    on_fault: hold
    on_exit: release
    following_error: 0.3         # rad between read() and write() that is a fault
    shoulder:
      max_velocity: 1.5          # rad/s; lower and upper narrow the URDF's limits too
    elbow:
      max_velocity: 1.5
      coupling: 0.0              # 1.0 if a belt from the base keeps the forearm's direction
    pen:
      delay: 0.3                 # s

/**/motion:
  ros__parameters:
    speed: 0.5                   # share of the limits, for a goal that names none
