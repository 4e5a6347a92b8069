"""Work that several commands, or a command and the admin page, share."""
