"""The only code that imports ROS. Here is what the node and the replay share."""
