"""Drawing a result, for `--plot` and for `Result.plot`."""
