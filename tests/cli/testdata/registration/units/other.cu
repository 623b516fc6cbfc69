__global__ void other() {}
extern "C" void launch_other() { other<<<1, 1>>>(); }
