"""Every parameter, declared once. The form, the flags, TOML and the reference derive from it."""
