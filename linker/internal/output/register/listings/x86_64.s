# The code of the registration object for x86-64. listing.go describes the form of this file, and
# object.go the data. The functions do the same as those in source_text.go, which is easier to read first.

# This is copied for each module. It passes on the module's four arguments, and adds its record.
cudalink_entry:
	.cfi_startproc
	endbr64                                      /* f30f1efa */
	lea "record"(%rip), %r8                      /* 4c8d0500000000 PC32 */
	jmp "routine"                                /* e900000000 PLT32 */
	.cfi_endproc

# %rdi is the module's callback, %rsi its wrapper, and %r8 its record.
cudalink_arrive:
	.cfi_startproc
# If another device link replaces this one, the call goes there.
	mov 24(%r8), %rax                            /* 498b4018 */
	test %rax, %rax                              /* 4885c0 */
	jz 2f                                        /* 7402 */
	jmp *%rax                                    /* ffe0 */
2:
	cmpq $0, (%r8)                               /* 49833800 */
	jne 1f                                       /* 7532 */
	mov %rdi, (%r8)                              /* 498938 */
# The record names the wrapper, unless a shared library may hide that.
	mov 8(%r8), %rax                             /* 498b4008 */
	test %rax, %rax                              /* 4885c0 */
	cmovz %rsi, %rax                             /* 480f44c6 */
# The wrapper's fatbin goes to the module's place in the list of sources.
	mov 8(%rax), %rax                            /* 488b4008 */
	mov 16(%r8), %rdx                            /* 498b5010 */
	mov %rax, (%rdx)                             /* 488902 */
	incl "cudalink_arrived"(%rip)                /* ff0500000000 PC32 */
	mov "cudalink_arrived"(%rip), %eax           /* 8b0500000000 PC32 */
	cmp "cudalink_module_count"(%rip), %eax      /* 3b0500000000 PC32 */
	jne 1f                                       /* 7505 */
	jmp "cudalink_register"                      /* e900000000 PLT32 */
1:
	ret                                          /* c3 */
	.cfi_endproc

cudalink_register:
	.cfi_startproc
	push %rbx                                    /* 53 */
	.cfi_def_cfa_offset 16                       /* 0e10 */
	.cfi_offset %rbx, -16                        /* 8302 */
	lea "cudalink_program"(%rip), %rdi           /* 488d3d00000000 PC32 */
	call "__cudaRegisterFatBinary"               /* e800000000 PLT32 */
	mov %rax, "cudalink_handle"(%rip)            /* 48890500000000 PC32 */
	lea "cudalink_unregister"(%rip), %rdi        /* 488d3d00000000 PC32 */
	call "atexit"                                /* e800000000 PLT32 */
# Each record starts with its callback, and a null one ends the list.
	lea "cudalink_modules"(%rip), %rbx           /* 488d1d00000000 PC32 */
1:
	mov "cudalink_handle"(%rip), %rdi            /* 488b3d00000000 PC32 */
	call *(%rbx)                                 /* ff13 */
	add $40, %rbx                                /* 4883c328 */
	cmpq $0, (%rbx)                              /* 48833b00 */
	jne 1b                                       /* 75ed */
	mov "cudalink_handle"(%rip), %rdi            /* 488b3d00000000 PC32 */
	pop %rbx                                     /* 5b */
	.cfi_restore %rbx                            /* c3 */
	.cfi_def_cfa_offset 8                        /* 0e08 */
	jmp "__cudaRegisterFatBinaryEnd"             /* e900000000 PLT32 */
	.cfi_endproc

cudalink_unregister:
	.cfi_startproc
	endbr64                                      /* f30f1efa */
	mov "cudalink_handle"(%rip), %rdi            /* 488b3d00000000 PC32 */
	jmp "__cudaUnregisterFatBinary"              /* e900000000 PLT32 */
	.cfi_endproc

cudalink_check_arrivals:
	.cfi_startproc
	endbr64                                      /* f30f1efa */
	push %rbx                                    /* 53 */
	.cfi_def_cfa_offset 16                       /* 0e10 */
	.cfi_offset %rbx, -16                        /* 8302 */
	lea "cudalink_modules"(%rip), %rbx           /* 488d1d00000000 PC32 */
1:
	cmpq $0, (%rbx)                              /* 48833b00 */
	jne 3f                                       /* 7521 */
# A module that another link has taken over is missed only if this link has had a call.
	cmpq $0, 24(%rbx)                            /* 48837b1800 */
	je 2f                                        /* 740a */
	mov "cudalink_arrived"(%rip), %eax           /* 8b0500000000 PC32 */
	test %eax, %eax                              /* 85c0 */
	jz 3f                                        /* 7410 */
2:
	mov 32(%rbx), %rdx                           /* 488b5320 */
	lea "cudalink_missing_module"(%rip), %rsi    /* 488d3500000000 PC32 */
	call "cudalink_print"                        /* e800000000 PLT32 */
3:
	add $40, %rbx                                /* 4883c328 */
	cmpq $0, 32(%rbx)                            /* 48837b2000 */
	jne 1b                                       /* 75ce */
	pop %rbx                                     /* 5b */
	.cfi_restore %rbx                            /* c3 */
	.cfi_def_cfa_offset 8                        /* 0e08 */
	ret                                          /* c3 */
	.cfi_endproc

# %rsi is a format, and %rdx its argument. File 2 is the standard error.
cudalink_print:
	.cfi_startproc
	mov $2, %edi                                 /* bf02000000 */
	xor %eax, %eax                               /* 31c0 */
	jmp "dprintf"                                /* e900000000 PLT32 */
	.cfi_endproc

# %r8 is the member's record. The frame keeps that and the module's four arguments.
cudalink_unextracted:
	.cfi_startproc
	sub $40, %rsp                                /* 4883ec28 */
	.cfi_def_cfa_offset 48                       /* 0e30 */
	mov %rdi, (%rsp)                             /* 48893c24 */
	mov %rsi, 8(%rsp)                            /* 4889742408 */
	mov %rdx, 16(%rsp)                           /* 4889542410 */
	mov %rcx, 24(%rsp)                           /* 48894c2418 */
	mov %r8, 32(%rsp)                            /* 4c89442420 */
	mov "cudalink_forwarding"(%rip), %eax        /* 8b0500000000 PC32 */
	test %eax, %eax                              /* 85c0 */
	jnz 1f                                       /* 7530 */
	mov (%r8), %rsi                              /* 498b30 */
	call "cudalink_find_own"                     /* e800000000 PLT32 */
	test %rax, %rax                              /* 4885c0 */
	jz 1f                                        /* 7423 */
	mov (%rsp), %rdi                             /* 488b3c24 */
	mov 8(%rsp), %rsi                            /* 488b742408 */
	mov 16(%rsp), %rdx                           /* 488b542410 */
	mov 24(%rsp), %rcx                           /* 488b4c2418 */
	incl "cudalink_forwarding"(%rip)             /* ff0500000000 PC32 */
	call *%rax                                   /* ffd0 */
	decl "cudalink_forwarding"(%rip)             /* ff0d00000000 PC32 */
	jmp 2f                                       /* eb1a */
# No library registers the member, so its warning is printed if it has one.
1:
	mov 32(%rsp), %rax                           /* 488b442420 */
	mov 8(%rax), %rdx                            /* 488b5008 */
	test %rdx, %rdx                              /* 4885d2 */
	jz 2f                                        /* 740c */
	lea "cudalink_left_out"(%rip), %rsi          /* 488d3500000000 PC32 */
	call "cudalink_print"                        /* e800000000 PLT32 */
2:
	add $40, %rsp                                /* 4883c428 */
	.cfi_def_cfa_offset 8                        /* 0e08 */
	ret                                          /* c3 */
	.cfi_endproc

# %rdi is an address in a library, and %rsi a symbol's name. The frame has a Dl_info, then the name
# and later the result, and then the library's handle.
cudalink_find_own:
	.cfi_startproc
	sub $56, %rsp                                /* 4883ec38 */
	.cfi_def_cfa_offset 64                       /* 0e40 */
	mov %rsi, 32(%rsp)                           /* 4889742420 */
	mov "dladdr"@GOTPCREL(%rip), %rax            /* 488b0500000000 GOTPCREL */
	test %rax, %rax                              /* 4885c0 */
	jz 1f                                        /* 746a */
	mov "dlopen"@GOTPCREL(%rip), %rax            /* 488b0500000000 GOTPCREL */
	test %rax, %rax                              /* 4885c0 */
	jz 1f                                        /* 745e */
	mov %rsp, %rsi                               /* 4889e6 */
	call "dladdr"                                /* e800000000 PLT32 */
	cltq                                         /* 4898 */
	test %rax, %rax                              /* 4885c0 */
	jz 1f                                        /* 744f */
# The mode is RTLD_LAZY | RTLD_NOLOAD.
	mov (%rsp), %rdi                             /* 488b3c24 */
	mov $5, %esi                                 /* be05000000 */
	call "dlopen"                                /* e800000000 PLT32 */
	test %rax, %rax                              /* 4885c0 */
	jz 1f                                        /* 743c */
	mov %rax, 40(%rsp)                           /* 4889442428 */
	mov %rax, %rdi                               /* 4889c7 */
	mov 32(%rsp), %rsi                           /* 488b742420 */
	call "dlsym"                                 /* e800000000 PLT32 */
	test %rax, %rax                              /* 4885c0 */
	jnz 2f                                       /* 7511 */
# The handle is RTLD_NEXT.
	mov $-1, %rdi                                /* 48c7c7ffffffff */
	mov 32(%rsp), %rsi                           /* 488b742420 */
	call "dlsym"                                 /* e800000000 PLT32 */
2:
	mov %rax, 32(%rsp)                           /* 4889442420 */
	mov 40(%rsp), %rdi                           /* 488b7c2428 */
	call "dlclose"                               /* e800000000 PLT32 */
	mov 32(%rsp), %rax                           /* 488b442420 */
1:
	add $56, %rsp                                /* 4883c438 */
	.cfi_def_cfa_offset 8                        /* 0e08 */
	ret                                          /* c3 */
	.cfi_endproc
