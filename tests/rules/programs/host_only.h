int has_data(void);
