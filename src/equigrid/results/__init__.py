"""What a study is, and the files of its results."""
