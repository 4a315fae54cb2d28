"""The stored models: their list, and the commands that train and promote them."""
