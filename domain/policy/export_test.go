package policy

var ErrLacksRole, ErrOutranked, ErrChainTooLong = errLacksRole, errOutranked, errChainTooLong
