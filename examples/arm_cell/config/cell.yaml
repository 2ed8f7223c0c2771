# One file for both arms: each keeps to its own side.
/**/left/driver:
  ros__parameters:
    shoulder: {lower: -0.5}
/**/right/driver:
  ros__parameters:
    shoulder: {upper: 0.5}
