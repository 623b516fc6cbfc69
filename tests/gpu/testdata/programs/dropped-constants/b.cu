__constant__ int unused_table[9000] = {6};
