__constant__ int other[9000] = {4};
