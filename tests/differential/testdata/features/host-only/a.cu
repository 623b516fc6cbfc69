int no_device_code() { return 1; }
