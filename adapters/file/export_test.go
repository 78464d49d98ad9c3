package file

import "os"

// FailSyncs makes every journal's syncs fail until mend is called.
func FailSyncs(cause error) (mend func()) {
	syncFile = func(*os.File) error { return cause }
	return func() { syncFile = (*os.File).Sync }
}
