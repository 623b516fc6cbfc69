// prebuilt: 12.9 compute_61
__constant__ int second[4] = {5, 6, 7, 8};
