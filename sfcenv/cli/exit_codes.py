"""What a command returns when it does not return 0. These numbers are part of the public interface."""

BROKEN_PLAN = 1
POLICY_CRASHED = 1
USER_ERROR = 2
INTERRUPTED = 130
