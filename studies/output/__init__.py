"""What people read: tables, pictures, drawings and the report. All of it is in the file's units."""
