#!/bin/sh
# Prints the CNF of the independent sets of the N x N grid. Its OBDD triples with every 2 added to N.
awk -v n="${1:?usage: grid.sh N}" 'BEGIN {
	print "p cnf", n * n, 2 * n * (n - 1)
	for (v = 1; v <= n * n; v++) {
		if (v % n) print -v, -(v + 1), 0
		if (v + n <= n * n) print -v, -(v + n), 0
	}
}'
