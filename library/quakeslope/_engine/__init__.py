"""What the analyses share: exact solves, surrogates and the review of samples."""
