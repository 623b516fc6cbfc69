__constant__ int also_unused[9000] = {2};
