package cloister;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** The method, and all that it calls, may touch these states of the map, and no other but 0. */
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface TouchesStates {
    int map();
    int[] states();
}
