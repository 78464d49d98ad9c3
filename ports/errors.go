package ports

import "errors"

// The answers that stores give as errors. Match them with [errors.Is].
var (
	ErrNotFound   = errors.New("not found")
	ErrConflict   = errors.New("changed by someone else")
	ErrNameTaken  = errors.New("the name is taken")
	ErrEmailTaken = errors.New("the email address is taken")
	ErrSeatTaken  = errors.New("the invitation's use is taken")
	ErrBadCursor  = errors.New("the cursor is not one that this list gave")
)
