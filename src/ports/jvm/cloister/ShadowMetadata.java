package cloister;

import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Target;

/** As {@link ShadowData}, for memory that only a barrier opens. */
@Repeatable(ShadowMetadata.List.class)
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface ShadowMetadata {
    String address();
    String size();
    boolean onEntry() default false;

    @Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
    @interface List { ShadowMetadata[] value(); }
}
