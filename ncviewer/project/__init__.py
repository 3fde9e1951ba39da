"""Private. What a person saves: settings, results, review decisions and their undo history."""
