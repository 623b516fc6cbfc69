__constant__ int second[4] = {1, 2, 3, 4};
