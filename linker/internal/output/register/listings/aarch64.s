# The code of the registration object for AArch64. listing.go describes the form of this file, and
# object.go the data. The functions do the same as those in source_text.go, which is easier to read first.

# This is copied for each module. It passes on the module's four arguments, and adds its record.
cudalink_entry:
	.cfi_startproc
	bti c                                            /* 5f2403d5 */
	adrp x4, "record"                                /* 04000090 ADR_PREL_PG_HI21 */
	add x4, x4, :lo12:"record"                       /* 84000091 ADD_ABS_LO12_NC */
	b "routine"                                      /* 00000014 JUMP26 */
	.cfi_endproc

# x0 is the module's callback, x1 its wrapper, and x4 its record.
cudalink_arrive:
	.cfi_startproc
# If another device link replaces this one, the call goes there.
	ldr x16, [x4, 24]                                /* 900c40f9 */
	cbz x16, 2f                                      /* 500000b4 */
	br x16                                           /* 00021fd6 */
2:
	ldr x9, [x4]                                     /* 890040f9 */
	cbnz x9, 1f                                      /* 090200b5 */
	str x0, [x4]                                     /* 800000f9 */
# The record names the wrapper, unless a shared library may hide that.
	ldp x9, x10, [x4, 8]                             /* 89a840a9 */
	cmp x9, 0                                        /* 3f0100f1 */
	csel x9, x1, x9, eq                              /* 2900899a */
# The wrapper's fatbin goes to the module's place in the list of sources.
	ldr x9, [x9, 8]                                  /* 290540f9 */
	str x9, [x10]                                    /* 490100f9 */
	adrp x9, "cudalink_arrived"                      /* 09000090 ADR_PREL_PG_HI21 */
	ldr w10, [x9, :lo12:"cudalink_arrived"]          /* 2a0140b9 LDST32_ABS_LO12_NC */
	add w10, w10, 1                                  /* 4a050011 */
	str w10, [x9, :lo12:"cudalink_arrived"]          /* 2a0100b9 LDST32_ABS_LO12_NC */
	adrp x9, "cudalink_module_count"                 /* 09000090 ADR_PREL_PG_HI21 */
	ldr w9, [x9, :lo12:"cudalink_module_count"]      /* 290140b9 LDST32_ABS_LO12_NC */
	cmp w10, w9                                      /* 5f01096b */
	b.ne 1f                                          /* 41000054 */
	b "cudalink_register"                            /* 00000014 JUMP26 */
1:
	ret                                              /* c0035fd6 */
	.cfi_endproc

cudalink_register:
	.cfi_startproc
	paciasp                                          /* 3f2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	stp x29, x30, [sp, -32]!                         /* fd7bbea9 */
	.cfi_def_cfa_offset 32                           /* 0e20 */
	.cfi_offset x29, -32                             /* 9d04 */
	.cfi_offset x30, -24                             /* 9e03 */
	mov x29, sp                                      /* fd030091 */
	stp x19, x20, [sp, 16]                           /* f35301a9 */
	.cfi_offset x19, -16                             /* 9302 */
	.cfi_offset x20, -8                              /* 9401 */
	adrp x0, "cudalink_program"                      /* 00000090 ADR_PREL_PG_HI21 */
	add x0, x0, :lo12:"cudalink_program"             /* 00000091 ADD_ABS_LO12_NC */
	bl "__cudaRegisterFatBinary"                     /* 00000094 CALL26 */
	mov x20, x0                                      /* f40300aa */
	adrp x9, "cudalink_handle"                       /* 09000090 ADR_PREL_PG_HI21 */
	str x0, [x9, :lo12:"cudalink_handle"]            /* 200100f9 LDST64_ABS_LO12_NC */
	adrp x0, "cudalink_unregister"                   /* 00000090 ADR_PREL_PG_HI21 */
	add x0, x0, :lo12:"cudalink_unregister"          /* 00000091 ADD_ABS_LO12_NC */
	bl "atexit"                                      /* 00000094 CALL26 */
# Each record starts with its callback, and a null one ends the list.
	adrp x19, "cudalink_modules"                     /* 13000090 ADR_PREL_PG_HI21 */
	add x19, x19, :lo12:"cudalink_modules"           /* 73020091 ADD_ABS_LO12_NC */
	ldr x9, [x19]                                    /* 690240f9 */
1:
	mov x0, x20                                      /* e00314aa */
	blr x9                                           /* 20013fd6 */
	ldr x9, [x19, 40]!                               /* 698e42f8 */
	cbnz x9, 1b                                      /* a9ffffb5 */
	mov x0, x20                                      /* e00314aa */
	ldp x19, x20, [sp, 16]                           /* f35341a9 */
	ldp x29, x30, [sp], 32                           /* fd7bc2a8 */
	.cfi_restore x19                                 /* d3 */
	.cfi_restore x20                                 /* d4 */
	.cfi_restore x29                                 /* dd */
	.cfi_restore x30                                 /* de */
	.cfi_def_cfa_offset 0                            /* 0e00 */
	autiasp                                          /* bf2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	b "__cudaRegisterFatBinaryEnd"                   /* 00000014 JUMP26 */
	.cfi_endproc

cudalink_unregister:
	.cfi_startproc
	bti c                                            /* 5f2403d5 */
	adrp x9, "cudalink_handle"                       /* 09000090 ADR_PREL_PG_HI21 */
	ldr x0, [x9, :lo12:"cudalink_handle"]            /* 200140f9 LDST64_ABS_LO12_NC */
	b "__cudaUnregisterFatBinary"                    /* 00000014 JUMP26 */
	.cfi_endproc

cudalink_check_arrivals:
	.cfi_startproc
	bti c                                            /* 5f2403d5 */
	paciasp                                          /* 3f2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	stp x29, x30, [sp, -32]!                         /* fd7bbea9 */
	.cfi_def_cfa_offset 32                           /* 0e20 */
	.cfi_offset x29, -32                             /* 9d04 */
	.cfi_offset x30, -24                             /* 9e03 */
	mov x29, sp                                      /* fd030091 */
	str x19, [sp, 16]                                /* f30b00f9 */
	.cfi_offset x19, -16                             /* 9302 */
	adrp x19, "cudalink_modules"                     /* 13000090 ADR_PREL_PG_HI21 */
	add x19, x19, :lo12:"cudalink_modules"           /* 73020091 ADD_ABS_LO12_NC */
1:
	ldr x9, [x19]                                    /* 690240f9 */
	cbnz x9, 3f                                      /* 290100b5 */
# A module that another link has taken over is missed only if this link has had a call.
	ldp x9, x2, [x19, 24]                            /* 698a41a9 */
	cbz x9, 2f                                       /* 890000b4 */
	adrp x9, "cudalink_arrived"                      /* 09000090 ADR_PREL_PG_HI21 */
	ldr w9, [x9, :lo12:"cudalink_arrived"]           /* 290140b9 LDST32_ABS_LO12_NC */
	cbz w9, 3f                                       /* 89000034 */
2:
	adrp x1, "cudalink_missing_module"               /* 01000090 ADR_PREL_PG_HI21 */
	add x1, x1, :lo12:"cudalink_missing_module"      /* 21000091 ADD_ABS_LO12_NC */
	bl "cudalink_print"                              /* 00000094 CALL26 */
3:
	add x19, x19, 40                                 /* 73a20091 */
	ldr x9, [x19, 32]                                /* 691240f9 */
	cbnz x9, 1b                                      /* 89feffb5 */
	ldr x19, [sp, 16]                                /* f30b40f9 */
	ldp x29, x30, [sp], 32                           /* fd7bc2a8 */
	.cfi_restore x19                                 /* d3 */
	.cfi_restore x29                                 /* dd */
	.cfi_restore x30                                 /* de */
	.cfi_def_cfa_offset 0                            /* 0e00 */
	autiasp                                          /* bf2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	ret                                              /* c0035fd6 */
	.cfi_endproc

# x1 is a format, and x2 its argument. File 2 is the standard error.
cudalink_print:
	.cfi_startproc
	mov w0, 2                                        /* 40008052 */
	b "dprintf"                                      /* 00000014 JUMP26 */
	.cfi_endproc

# x4 is the member's record. The frame keeps that and the module's four arguments.
cudalink_unextracted:
	.cfi_startproc
	paciasp                                          /* 3f2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	stp x29, x30, [sp, -64]!                         /* fd7bbca9 */
	.cfi_def_cfa_offset 64                           /* 0e40 */
	.cfi_offset x29, -64                             /* 9d08 */
	.cfi_offset x30, -56                             /* 9e07 */
	mov x29, sp                                      /* fd030091 */
	stp x0, x1, [sp, 16]                             /* e00701a9 */
	stp x2, x3, [sp, 32]                             /* e20f02a9 */
	str x4, [sp, 48]                                 /* e41b00f9 */
	adrp x9, "cudalink_forwarding"                   /* 09000090 ADR_PREL_PG_HI21 */
	ldr w9, [x9, :lo12:"cudalink_forwarding"]        /* 290140b9 LDST32_ABS_LO12_NC */
	cbnz w9, 1f                                      /* c9010035 */
	ldr x1, [x4]                                     /* 810040f9 */
	bl "cudalink_find_own"                           /* 00000094 CALL26 */
	cbz x0, 1f                                       /* 600100b4 */
	mov x11, x0                                      /* eb0300aa */
	ldp x0, x1, [sp, 16]                             /* e00741a9 */
	ldp x2, x3, [sp, 32]                             /* e20f42a9 */
	mov w10, 1                                       /* 2a008052 */
	adrp x9, "cudalink_forwarding"                   /* 09000090 ADR_PREL_PG_HI21 */
	str w10, [x9, :lo12:"cudalink_forwarding"]       /* 2a0100b9 LDST32_ABS_LO12_NC */
	blr x11                                          /* 60013fd6 */
	adrp x9, "cudalink_forwarding"                   /* 09000090 ADR_PREL_PG_HI21 */
	str wzr, [x9, :lo12:"cudalink_forwarding"]       /* 3f0100b9 LDST32_ABS_LO12_NC */
	b 2f                                             /* 07000014 */
# No library registers the member, so its warning is printed if it has one.
1:
	ldr x9, [sp, 48]                                 /* e91b40f9 */
	ldr x2, [x9, 8]                                  /* 220540f9 */
	cbz x2, 2f                                       /* 820000b4 */
	adrp x1, "cudalink_left_out"                     /* 01000090 ADR_PREL_PG_HI21 */
	add x1, x1, :lo12:"cudalink_left_out"            /* 21000091 ADD_ABS_LO12_NC */
	bl "cudalink_print"                              /* 00000094 CALL26 */
2:
	ldp x29, x30, [sp], 64                           /* fd7bc4a8 */
	.cfi_restore x29                                 /* dd */
	.cfi_restore x30                                 /* de */
	.cfi_def_cfa_offset 0                            /* 0e00 */
	autiasp                                          /* bf2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	ret                                              /* c0035fd6 */
	.cfi_endproc

# x0 is an address in a library, and x1 a symbol's name. From offset 16, the frame has a Dl_info, then
# the name and later the result, and then the library's handle.
cudalink_find_own:
	.cfi_startproc
	paciasp                                          /* 3f2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	stp x29, x30, [sp, -64]!                         /* fd7bbca9 */
	.cfi_def_cfa_offset 64                           /* 0e40 */
	.cfi_offset x29, -64                             /* 9d08 */
	.cfi_offset x30, -56                             /* 9e07 */
	mov x29, sp                                      /* fd030091 */
	str x1, [sp, 48]                                 /* e11b00f9 */
	adrp x9, :got:"dladdr"                           /* 09000090 ADR_GOT_PAGE */
	ldr x9, [x9, :got_lo12:"dladdr"]                 /* 290140f9 LD64_GOT_LO12_NC */
	cbz x9, 1f                                       /* e90200b4 */
	adrp x9, :got:"dlopen"                           /* 09000090 ADR_GOT_PAGE */
	ldr x9, [x9, :got_lo12:"dlopen"]                 /* 290140f9 LD64_GOT_LO12_NC */
	cbz x9, 1f                                       /* 890200b4 */
	add x1, sp, 16                                   /* e1430091 */
	bl "dladdr"                                      /* 00000094 CALL26 */
	cbz w0, 1f                                       /* 20020034 */
# The mode is RTLD_LAZY | RTLD_NOLOAD.
	ldr x0, [sp, 16]                                 /* e00b40f9 */
	mov w1, 5                                        /* a1008052 */
	bl "dlopen"                                      /* 00000094 CALL26 */
	cbz x0, 1f                                       /* a00100b4 */
	str x0, [sp, 56]                                 /* e01f00f9 */
	ldr x1, [sp, 48]                                 /* e11b40f9 */
	bl "dlsym"                                       /* 00000094 CALL26 */
	cbnz x0, 3f                                      /* 800000b5 */
# The handle is RTLD_NEXT.
	mov x0, -1                                       /* 00008092 */
	ldr x1, [sp, 48]                                 /* e11b40f9 */
	bl "dlsym"                                       /* 00000094 CALL26 */
3:
	str x0, [sp, 48]                                 /* e01b00f9 */
	ldr x0, [sp, 56]                                 /* e01f40f9 */
	bl "dlclose"                                     /* 00000094 CALL26 */
	ldr x0, [sp, 48]                                 /* e01b40f9 */
	b 2f                                             /* 02000014 */
1:
	mov x0, 0                                        /* 000080d2 */
2:
	ldp x29, x30, [sp], 64                           /* fd7bc4a8 */
	.cfi_restore x29                                 /* dd */
	.cfi_restore x30                                 /* de */
	.cfi_def_cfa_offset 0                            /* 0e00 */
	autiasp                                          /* bf2303d5 */
	.cfi_negate_ra_state                             /* 2d */
	ret                                              /* c0035fd6 */
	.cfi_endproc
