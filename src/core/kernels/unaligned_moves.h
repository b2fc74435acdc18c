// GCC for Windows aligns the stack to 16 bytes only, yet moves 32-byte vectors to and from it with
// instructions that demand 32 (GCC bug 54412). These assembler macros turn each such instruction
// into its twin that takes any address, at the same speed. They need no flag, and work with every
// version of the GNU assembler. Include this before any code for AVX.
#pragma once

#if defined(_WIN32) && defined(__GNUC__) && !defined(__clang__)
asm(".macro vmovapd operands:vararg\n vmovupd \\operands\n.endm\n"
    ".macro vmovaps operands:vararg\n vmovups \\operands\n.endm\n"
    ".macro vmovdqa operands:vararg\n vmovdqu \\operands\n.endm\n");
#endif
