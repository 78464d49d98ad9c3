module github.com/latchkey-kit/latchkey

go 1.26.8
