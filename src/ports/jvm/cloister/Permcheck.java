package cloister;

/**
 * The calls of cloister/permcheck.h. Marks are for memory outside the Java heap, and barriers open
 * the headers inside it too. An error in C is an exception here. Without the agent, which
 * `cloister exec --check=binary` adds, the calls do nothing and succeed.
 */
public final class Permcheck {
    public static final int READ = 1;
    public static final int WRITE = 2;

    // In the order of cloister/permcheck_request.h.
    private enum Request {
        IS_CHECKING, INIT_MAP, DESTROY_MAP, SWITCH_MAP, IS_MAP_ON, SET_RANGE, GET_BYTE, GET_BIT,
        SET_BIT, NEW_FUNCTION, NAME_STATE, ALLOW_TRANSITION, DECLARE
    }

    private static final int DECLARED_MAP = 16;
    private static final boolean HAS_AGENT = findAgent();
    private static final String[] ERRORS = {
        "a map's ID is from 0 to 15", "no such map, or there is one already", "a bad range",
        "a bad value", "out of shadow memory"
    };

    /** Holds for the thread that opened it. Use it in a try-with-resources statement. */
    public static final class Barrier implements AutoCloseable {
        private final Thread owner = Thread.currentThread();
        private long scope;

        private Barrier(int map, long rights) {
            scope = HAS_AGENT ? openScope(map, rights) : 0;
            if (HAS_AGENT && scope == 0) {
                throw new OutOfMemoryError("no memory for a barrier");
            }
        }

        @Override
        public void close() {
            if (Thread.currentThread() != owner) {
                throw new IllegalStateException("a barrier is closed by the thread that opened it");
            }
            if (scope != 0) {
                closeScope(scope);
            }
            scope = 0;
        }
    }

    private Permcheck() {}

    public static boolean isChecking() { return call(0, Request.IS_CHECKING, 0, 0, 0, 0) != 0; }
    public static int state(int state) { return state << 2; }
    public static void initMap(int map) { call(0, Request.INIT_MAP, map, 0, 0, 0); }
    public static void destroyMap(int map) { call(0, Request.DESTROY_MAP, map, 0, 0, 0); }
    public static void turnOnMap(int map) { call(0, Request.SWITCH_MAP, map, 1, 0, 0); }
    public static void turnOffMap(int map) { call(0, Request.SWITCH_MAP, map, 0, 0, 0); }
    public static boolean isMapOn(int map) { return call(0, Request.IS_MAP_ON, map, 0, 0, 0) != 0; }

    public static int getByte(int map, long address) {
        return call(READ | WRITE, Request.GET_BYTE, map, address, 0, 0);
    }

    public static void setByte(int map, long address, int value) { setRange(map, address, 1, value); }

    /** The offset numbers the bits of the shadow byte, from 0 to 7. */
    public static boolean getBit(int map, long address, int offset) {
        return call(offset < 2 ? 1 : 0, Request.GET_BIT, map, address, offset, 0) != 0;
    }

    public static void markBit(int map, long address, int offset) {
        call(0, Request.SET_BIT, map, address, offset, 1);
    }

    public static void unmarkBit(int map, long address, int offset) {
        call(0, Request.SET_BIT, map, address, offset, 0);
    }

    /** Names machine code that the program itself has generated, in stacks. */
    public static void newFunction(String name, long address, long size) {
        checked(HAS_AGENT ? nameFunction(name, address, size) : 0);
    }

    public static void setRange(int map, long address, long size, int value) {
        call(0, Request.SET_RANGE, map, address, size, value);
    }

    public static void setStateName(int map, int state, String name) {
        checked(HAS_AGENT ? nameState(map, state, name) : 0);
    }

    public static void allowTransition(int map, int from, int to) {
        call(0, Request.ALLOW_TRANSITION, map, from, to, 0);
    }

    public static void shadowData(long address, long size) { declare(address, size, READ | WRITE); }
    public static void shadowMetadata(long address, long size) { declare(address, size, state(1)); }
    public static void shadowFree(long address, long size) { declare(address, size, state(2)); }

    public static Barrier readsMetadata() { return new Barrier(DECLARED_MAP, READ); }
    public static Barrier writesMetadata() { return new Barrier(DECLARED_MAP, READ | WRITE); }

    /** Bit n of states stands for state n. */
    public static Barrier touchesStates(int map, long states) {
        isMapOn(map);
        return new Barrier(map, states);
    }

    /**
     * On a JDK whose frames cannot be walked, a method gets its name a little after it is compiled.
     * This catches up.
     */
    public static void nameCompiledMethods() {
        if (HAS_AGENT) {
            catchUp();
        }
    }

    private static boolean findAgent() {
        try {
            request(0, Request.IS_CHECKING.ordinal(), 0, 0, 0, 0);
            return true;
        } catch (UnsatisfiedLinkError absent) {
            return false;
        }
    }

    private static void declare(long address, long size, int value) {
        call(0, Request.DECLARE, address, size, value, 0);
    }

    private static int call(int otherwise, Request what, long a, long b, long c, long d) {
        return HAS_AGENT ? checked((int) request(otherwise, what.ordinal(), a, b, c, d)) : otherwise;
    }

    // A bad transition is a finding, and no exception.
    private static int checked(int result) {
        if (result < 0 && -result <= ERRORS.length) {
            throw new IllegalArgumentException(ERRORS[-result - 1]);
        }
        return result;
    }

    private static native long request(long otherwise, int request, long a, long b, long c, long d);
    private static native int nameState(int map, int state, String name);
    private static native int nameFunction(String name, long address, long size);
    private static native void catchUp();
    private static native long openScope(int map, long rights);
    private static native void closeScope(long scope);
}
