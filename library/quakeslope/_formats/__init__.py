"""Other programs' files, read into the keys of a problem. Nothing here checks or solves one."""
