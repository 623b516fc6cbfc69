__constant__ int second;
