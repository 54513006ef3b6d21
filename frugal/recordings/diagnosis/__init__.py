"""Why a frame gave no reliable fix: the usual mistakes of a capture, and faults of the receiver's gain."""
