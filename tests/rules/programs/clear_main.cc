void launch_clear(float *y);

int main() { launch_clear(nullptr); }
