"""Any frame as typed columns, in partitions and on threads."""
