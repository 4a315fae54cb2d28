version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    - PACKAGE_DIRECTORY_MATCH  # the folder names the Python package, and `quakeslope` is the library's
    - SERVICE_SUFFIX  # the published name is SlopeReliability
breaking:
  use:
    - FILE
