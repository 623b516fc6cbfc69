// Unused constants overflow the bank if a debugger or unknown host code may use them, or the toolkit is old.
// kinds: debug debug-unlinked ignore-host-info 12.2
// fails: too much constant memory
__constant__ int one[9000] = {1};
__global__ void first() {}
void start() { first<<<1, 1>>>(); }
