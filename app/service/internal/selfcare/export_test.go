package selfcare

var NewMove = newMove
