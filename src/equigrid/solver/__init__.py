"""The one gate to HiGHS. Whatever comes out of it is a proven solution; all else raises."""
