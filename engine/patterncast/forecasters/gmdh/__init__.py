"""A polynomial grown by the group method of data handling and tracked by a Kalman filter, after Kanda and Fujita."""
