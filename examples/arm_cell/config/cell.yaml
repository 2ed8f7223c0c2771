# One file for both arms. A section names the arm that it is for, or is for both.
/**/motion:
  ros__parameters:
    speed: 0.3
/**/left/*:
  ros__parameters:
    shoulder: {lower: -0.5}    # each keeps to its own side
/**/right/*:
  ros__parameters:
    shoulder: {upper: 0.5}
