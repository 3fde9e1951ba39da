"""What a project file holds, key by key. docs/project-files.md describes it, and says how to change it.

A record's field names are the file's keys. `of` makes a record from the object that the app works with, and `revived`
makes that object again, so the object's fields can be renamed without touching a file.
"""

from ncviewer.project.records.project import ContentRecord, NearbyRecord, ProjectRecord, content_type

__all__ = ["ContentRecord", "NearbyRecord", "ProjectRecord", "content_type"]
