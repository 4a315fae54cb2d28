"""Text and files, in and out. Nothing here knows a slope."""
