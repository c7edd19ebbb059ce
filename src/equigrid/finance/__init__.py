"""The investment case, and its terms."""
