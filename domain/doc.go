// Package domain holds Latchkey's tokens, keys, policies and records. It uses
// only the standard library, does no I/O and reads no clock of its own.
//
// To put signed links in a program, make a [KeySet], issue with a [Signer] and
// accept with a [Verifier]. A program that counts uses in its own way calls
// the steps beneath them: [NewClaims], [KeySet.Sign], [KeySet.Decode] and [Claims.Check].
//
// The same keys make compact tokens ([KeySet.SignCompact]) and sealed text
// ([KeySet.Seal]). A [RedirectPolicy] decides where a link may lead.
//
// A refusal is a bare [Reason]. Any other error is an outage or a mistake in
// the call, and says nothing about the token. No error quotes a token or a URL.
package domain
