"""Private. Files in and out: footage, pictures, faces, tables and layer writers."""
