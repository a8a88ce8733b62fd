"""Whole designs for FPGA boards, and building them."""
