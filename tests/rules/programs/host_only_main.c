int host_only(void);

int main(void) { return host_only(); }
