"""Passes and priorities: regions become jobs, which the kernel's `JobSearch` orders and shares."""
