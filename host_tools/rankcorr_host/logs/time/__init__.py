"""In: the rows of one or more logs. Out: a `Clock`, and samples in the order of their times."""
