"""The tasks of the JACO, or any arm like it: reach-grasp, drink and pour."""
