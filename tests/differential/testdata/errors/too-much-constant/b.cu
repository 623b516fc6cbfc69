__constant__ char high[0x8001];
