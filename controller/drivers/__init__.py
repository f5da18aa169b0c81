"""Drive: from what protection has allowed to the signals of one kind of equipment."""
