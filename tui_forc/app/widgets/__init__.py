"""The parts of a screen. They post messages, and never reach for each other."""
