"""The step from an element's Lagrangian, in sympy, to the numbers that the compiler needs.

Sympy sees only symbols, and each kind of element is derived once.
"""
