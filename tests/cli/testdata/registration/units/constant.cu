__constant__ float table[4]; // Only host code in other files could use this.
