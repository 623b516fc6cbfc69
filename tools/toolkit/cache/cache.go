// Package cache keeps folders that are slow to make, such as toolkits and compiled objects, in the
// user's cache folder. A stamp file in each folder records the key that it was made with, and a file
// lock lets several test processes share the cache.
package cache

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

const stampName = ".complete"

func stampText(key string) string { return fmt.Sprintf("%x\n", sha256.Sum256([]byte(key))) }

// LookUp returns the path of the named folder in the cache, and whether Folder has filled it with this key. It writes nothing.
func LookUp(name, key string) (dir string, complete bool, err error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", false, err
	}
	dir = filepath.Join(base, "cudalink", name)
	stamp, err := os.ReadFile(filepath.Join(dir, stampName))
	return dir, err == nil && string(stamp) == stampText(key), nil
}

// Folder returns the path of the named folder in the cache. Unless an earlier call with the same key has
// filled the folder successfully, it first empties the folder and calls fill. Several processes may call it at once.
func Folder(name, key string, fill func(dir string) error) (string, error) {
	dir, complete, err := LookUp(name, key)
	if err != nil || complete {
		return dir, err
	}
	unlock, err := lock(dir)
	if err != nil {
		return "", err
	}
	defer unlock()

	// Another process may have filled the folder while this one waited for the lock.
	if _, complete, err := LookUp(name, key); err != nil || complete {
		return dir, err
	}
	if err := os.RemoveAll(dir); err != nil {
		return "", err
	}
	if err := os.Mkdir(dir, 0o777); err != nil {
		return "", err
	}
	if err := fill(dir); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, stampName), []byte(stampText(key)), 0o666)
}

// lock waits until no other caller, in any process, holds the folder. The folder's parent then exists.
func lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(dir+".lock", os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err != nil {
		file.Close()
		return nil, fmt.Errorf("locking %s: %w", file.Name(), err)
	}
	return func() { file.Close() }, nil
}
