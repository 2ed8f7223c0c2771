# The field's name and type make the type hash that every other TF user expects.
geometry_msgs/TransformStamped[] transforms
