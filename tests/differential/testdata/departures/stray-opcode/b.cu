__constant__ int second[4] = {5, 6, 7, 8};
