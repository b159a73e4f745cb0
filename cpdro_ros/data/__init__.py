"""Everything that is read or written as a stream: tables, bags, data sets, simulated traffic."""
