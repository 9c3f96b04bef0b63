"""Records as tables, pictures, drawings and pages, in the file's units. No physics is here."""
