"""What the main screen's keys do. Each changes the session, and posts a message that it has."""
