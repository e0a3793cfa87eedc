package cloister.weaver;

/** What annotated methods are made to call. The agent gives it to the bootstrap class loader. */
public final class Hooks {
    private Hooks() {}

    /** Opens barriers; a map of -1 is none. Returns how many the thread had open before. */
    public static native int enter(int rights, int map, long states);

    /** Also closes any that a StackOverflowError kept an inner method from closing. */
    public static native void leave(int depth);

    /** A result of 0 is a failed allocation, and marks nothing. */
    public static native void mark(long address, long size, int value, long result);
}
